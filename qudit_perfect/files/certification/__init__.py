"""A certification on any provider: its circuits go out as OpenQASM, and its counts come back."""
