using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Client.Writing;

/// <summary>The table that an attempt writes to, and how its files are encoded.</summary>
internal readonly record struct Destination(TableKey Key, Codec Codec, bool PlainEncodings)
{
    /// <inheritdoc cref="TableHead.Rules"/>
    public string? Rules { get; init; }

    /// <summary>Null for a table that is yet to be made.</summary>
    private TableHead? Head { get; init; }

    public static Destination Of(TableHead head) =>
        new(head.Key, head.Codec, head.PlainEncodings) { Rules = head.Rules, Head = head };

    public static Destination OfNewTable(string name, TableOptions options) =>
        new(
            new TableKey(name, Guid.NewGuid().ToString()),
            options.Compression ?? Codec.Snappy,
            options.PlainEncodings ?? false
        );

    /// <summary>The columns of some rows, each with the way in which the table stores it.</summary>
    public Schema Store(Schema rows) =>
        Head is null ? rows.Logical() : ColumnMapping.StoredAs(rows, Head.Schema, Head.LastColumnId);

    public ColumnBinding BindingOf(Schema rows) =>
        Head?.Schema.SameAs(rows) == true ? ColumnBinding.Existing : ColumnBinding.MayAdd;
}
