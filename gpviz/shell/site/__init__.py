"""Lessons and scenes as web pages that need no server. Every frame is computed ahead."""
