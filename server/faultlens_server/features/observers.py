from faultlens_server.commands import Command

COMMANDS: tuple[Command, ...] = ()
