"""The verbs. ``catalogue`` declares them without importing numpy; each other module runs one."""
