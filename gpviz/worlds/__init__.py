"""What a model is tried on: targets, designs and simulators."""
