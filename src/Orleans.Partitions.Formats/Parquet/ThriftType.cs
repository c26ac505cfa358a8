namespace Orleans.Partitions.Formats.Parquet;

/// <summary>The type codes of Thrift's compact protocol. A boolean field has its value in its type code.</summary>
internal enum ThriftType
{
    Stop,
    True,
    False,
    Byte,
    Int16,
    Int32,
    Int64,
    Double,
    Binary,
    List,
    Set,
    Map,
    Struct,
}
