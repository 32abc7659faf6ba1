"""Reports. Sections build a document of plain data, which `formats` writes as HTML or PDF."""
