"""The built-in ways of counting rights. They are registered as entry points, like anyone else's."""
