"""What is in force when, and what it makes a batch of bills amount to."""
