"""Writing a document as HTML or as PDF."""
