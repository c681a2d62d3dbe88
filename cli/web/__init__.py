"""The pages and the HTTP API of `poolbook serve`. Importing them needs the `web` extra."""
