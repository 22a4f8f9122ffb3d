"""What the user is told about a fit."""

import mne

from ._logging import warn


class Notes(list[str]):
    """What the user was told about a fit, kept for the report."""

    def warn(self, message: str, category: type[Warning] = RuntimeWarning) -> None:
        """Raise a warning and keep its text."""
        self.append(message)
        warn(message, category)

    def log(self, message: str) -> None:
        """Log a remark and keep its text."""
        self.append(message)
        mne.utils.logger.info("%s", message)
