"""Named arrays with chain and draw axes to a `Recording`, knowing no container or sampler."""
