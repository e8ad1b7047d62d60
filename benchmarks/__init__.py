"""Speed and timing, each as a ratio to a baseline that takes turns with it in the same run."""
