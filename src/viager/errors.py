"""The ways in which viager stops on purpose."""


class ViagerError(Exception):
    """A stop whose message is written for the user, with the exit status that it gives."""

    status = 1


class InputError(ViagerError):
    """Bad input. The message names the place and the cure."""

    status = 2


class SimulationError(ViagerError):
    """A run that cannot go on without giving wrong numbers."""


class NoSolutionError(ViagerError):
    """No value of a lever meets the target."""


class WorkerError(ViagerError):
    """A process or a cluster that could not finish a run, through no fault of the run."""


class InterruptedRun(ViagerError):
    """A run that was told to stop, and saved its state."""

    status = 130
