"""The frame and the style that every HTML page shares, and the floor page."""
