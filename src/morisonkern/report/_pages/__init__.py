"""What the HTML page on each kind of result holds."""
