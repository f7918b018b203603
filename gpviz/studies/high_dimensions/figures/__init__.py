"""The plots of the page on high dimensions."""
