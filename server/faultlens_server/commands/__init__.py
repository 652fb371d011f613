"""The commands of `workspace/executeCommand`: one file for each."""
