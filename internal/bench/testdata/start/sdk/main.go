// Sdk does nothing, after the libraries that mxffs needs for object storage and FUSE have started.
package main

import (
	_ "github.com/aws/aws-sdk-go-v2/config"
	_ "github.com/aws/aws-sdk-go-v2/service/s3"
	_ "github.com/hanwen/go-fuse/v2/fuse"
)

func main() {}
