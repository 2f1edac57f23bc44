from support.stack_files import cheap_filter, command, real_filter  # noqa: F401
