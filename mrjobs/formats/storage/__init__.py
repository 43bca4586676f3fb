"""Where files live: local disk, HDFS and S3, and files that appear whole or not at all."""
