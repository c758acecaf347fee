"""Plans that hedge against no set: the paper's two baselines, and two that follow a sample."""
