"""What is on a page, as files: data, images, scripts, scenes and HTML."""
