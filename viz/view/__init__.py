"""The browser view. Solara lays out the pages, and a canvas widget plays what moves."""
