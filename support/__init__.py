"""What tests and benchmarks share: real servers, and crystals whose answers are known."""
