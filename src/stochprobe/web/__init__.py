"""The page that `stochprobe serve` starts. It needs the extra `web`."""
