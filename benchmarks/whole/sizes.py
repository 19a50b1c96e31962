"""What each program here reads as its size: one to measure with, and one to test with."""

SIZES = {
    "report": (1_000_000, 1000),
    "json": (220_000, 500),
    "life": (360, 24),
    "knapsack": (2000, 10),
    "avl": (1_000_000, 10_000),
    "bignum": (8500, 500),
    "scheduler": (900_000, 5000),
    "paths": (850, 80),
    "sat": (168, 50),
    "machine": (6000, 30),
    "interpreter": (22_000, 50),
    "words": (6000, 10),
    "compressor": (230, 1),
    "spanning": (10_000, 150),
    "particles": (6000, 60),
    "automaton": (1300, 10),
    "game": (45, 1),
    "churn": (400_000, 3000),
}
