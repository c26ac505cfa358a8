using Apache.Arrow;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>What an append needs to know of a table.</summary>
[GenerateSerializer, Immutable, Alias("partitions.table-head")]
internal sealed record TableHead(TableKey Key, long Version, Schema Schema, Codec Codec)
{
    /// <summary>Why this release can only read the table, if that is so.</summary>
    [Id(0)]
    public string? Refusal { get; init; }

    /// <inheritdoc cref="TableDescription.PlainEncodings"/>
    [Id(1)]
    public bool PlainEncodings { get; init; }

    /// <inheritdoc cref="TableDescription.Format"/>
    [Id(2)]
    public int Format { get; init; } = 1;

    /// <inheritdoc cref="TableDescription.Settings"/>
    [Id(3)]
    public TableSettings? Settings { get; init; }

    /// <summary>Whether the silo's release can run a change other than an overwrite.</summary>
    [Id(9)]
    public bool KnowsChanges { get; init; }

    /// <summary>Why no row may be added to the table, if that is so.</summary>
    [Id(10)]
    public string? AppendRefusal { get; init; }

    /// <summary>Why no row may be taken out of the table, if that is so.</summary>
    [Id(11)]
    public string? ChangeRefusal { get; init; }

    /// <summary>The text of the <see cref="Core.Table.Rules.RowRules"/> that new rows must obey, if any.</summary>
    [Id(12)]
    public string? Rules { get; init; }

    /// <summary>The highest id that column mapping has ever given to a column of the table.</summary>
    [Id(20)]
    public int LastColumnId { get; init; }

    /// <summary>The commit would be refused too, but by then the table would hold files of the attempt.</summary>
    public TableHead RequireWritable() => Unless(Refusal);

    /// <inheritdoc cref="RequireWritable"/>
    public TableHead RequireAppendable() => Unless(Refusal ?? AppendRefusal);

    /// <inheritdoc cref="RequireWritable"/>
    public TableHead RequireChangeable() => Unless(Refusal ?? ChangeRefusal);

    private TableHead Unless(string? refusal) => refusal is null ? this : throw new UnsupportedTableException(refusal);
}
