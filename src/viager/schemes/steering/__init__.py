"""The built-in steering rules. They are registered as entry points, like anyone else's."""
