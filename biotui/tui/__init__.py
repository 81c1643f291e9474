"""The app. Nothing in this package is public: it changes from release to release."""
