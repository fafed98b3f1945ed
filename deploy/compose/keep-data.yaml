# Given after compose.yaml, this keeps the data in a volume. That turns off the reset and the other test controls.
services:
  midrange:
    volumes:
      - data:/data

volumes:
  data:
