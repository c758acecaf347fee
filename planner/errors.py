"""The errors that a user can cure. Anything else that is raised is a fault in the product."""


class PlannerError(Exception):
    """The work cannot go on, and the message says how to proceed. Exit status 1."""


class InputError(PlannerError):
    """A file or a setting is wrong. The message names the place and the cure. Exit status 2."""
