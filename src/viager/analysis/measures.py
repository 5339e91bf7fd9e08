from viager.results.result import Result


def add_measures(result: Result) -> None:
    pass
