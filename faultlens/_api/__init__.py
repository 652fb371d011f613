"""The work behind each public function. The command line calls it too."""
