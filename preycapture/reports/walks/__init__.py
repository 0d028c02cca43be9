"""How tracked or generated flies walk, and fitting the generated fly to tracks."""
