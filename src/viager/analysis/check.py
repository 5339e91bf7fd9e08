from viager.results.result import Result


def add_checks(result: Result) -> None:
    pass


def verdict(result: Result) -> str:
    return ""
