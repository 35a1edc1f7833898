"""What reports share: the page, its charts, sheets and words."""
