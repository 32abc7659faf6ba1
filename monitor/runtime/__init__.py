"""The engine: it runs sources through pipelines into sinks, and needs no terminal."""
