apiVersion: v2
name: pileon
description: Order allocation and rack sequencing for robotic goods-to-person warehouses
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: ">=1.27.0-0"
keywords: [warehouse, robotics, optimisation, kafka]
