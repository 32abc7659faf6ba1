"""One tolerant table reader, and the layouts that are turned into tables for it."""
