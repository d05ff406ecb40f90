"""What every package needs: errors, array types, compiling, and limits on memory."""
