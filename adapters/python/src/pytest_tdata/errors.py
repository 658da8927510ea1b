"""What the plugin raises and warns of."""


class TdataError(Exception):
    """A test cannot be given its data. The message says what to do."""


class TdataWarning(UserWarning):
    """Something went wrong, and was mended."""
