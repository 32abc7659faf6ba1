"""The failure that a user can mend."""


class InputError(Exception):
    """An unusable file, device or setting. The message names the cause and the remedy."""
