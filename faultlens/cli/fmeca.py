def fmeca() -> None:
    raise NotImplementedError
