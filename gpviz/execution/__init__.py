"""Worker processes, cancelling and the cache. Nothing here knows what the work is."""
