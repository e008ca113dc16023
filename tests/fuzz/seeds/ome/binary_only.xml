<OME UUID="urn:uuid:1"><BinaryOnly MetadataFile="set.companion.ome"/></OME>
