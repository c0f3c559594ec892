"""What the lab says of itself: its letterhead, seal, marks, scope, signatories and fonts."""
