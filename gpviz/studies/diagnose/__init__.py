"""Can a GP's error bars be trusted on a user's own table?"""
