"""What `import preyfield` offers. It runs the same code as an installation does, and imports no Django."""
