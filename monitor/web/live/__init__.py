"""The live page, which shows the sessions of a `Controls`."""
