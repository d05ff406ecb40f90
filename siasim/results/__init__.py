"""What the commands return: one class for each, with typed fields, a table, words and a figure."""
