"""Dialogs. Their slow work runs in the background, with progress and cancelling."""
