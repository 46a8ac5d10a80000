"""The errors that are the user's to mend."""


class PreyfieldError(Exception):
    """A refusal whose message names the cause. Commands, pages and the API show it without a traceback."""


class EditedMeanwhileError(PreyfieldError):
    """Someone changed the thing after this user had opened it, so acting now would lose their edit."""
