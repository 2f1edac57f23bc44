<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE toc PUBLIC "-//Sun Microsystems Inc.//DTD JavaHelp TOC Version 2.0//EN" "http://java.sun.com/products/javahelp/toc_2_0.dtd">
<toc version="2.0">
  <tocitem text="ComCSC Phase Filtering" target="ComCSC-GR"/>
  <tocitem text="ComCSC Stack Filtering" target="ComCSC-Stack"/>
</toc>
