"""The demo: real agents, broker and server, on a simulated cathedral."""
