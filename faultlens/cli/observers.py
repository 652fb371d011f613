def observers() -> None:
    raise NotImplementedError
