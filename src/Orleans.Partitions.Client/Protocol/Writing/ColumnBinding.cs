namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>How an append came by its columns, which decides what a change of the table's columns does to it.</summary>
[GenerateSerializer, Alias("partitions.column-binding")]
internal enum ColumnBinding
{
    /// <summary>It may bring columns that the table lacks.</summary>
    MayAdd,

    /// <summary>They were all the table's when the append began. One that it lacks now has been dropped.</summary>
    Existing,

    /// <summary>They were the table's at some earlier append, and their names may have had other meanings.</summary>
    Remembered,
}
