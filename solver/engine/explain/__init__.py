"""Why a forecast fails, what that would cost, and what the rules alone decide."""
