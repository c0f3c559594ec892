"""Running a script: its prompts, the answers so far, and keeping them through a power cut."""
