"""How well the tests notice a wrong formula."""
