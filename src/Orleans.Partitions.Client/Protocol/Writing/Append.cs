using Apache.Arrow;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>Adds files, and may create the table or replace its rows.</summary>
[GenerateSerializer, Immutable, Alias("partitions.append")]
internal sealed record Append(Schema Schema, DataFile[] Files) : Change
{
    [Id(0)]
    public WriterSequence WriterSequence { get; init; }

    [Id(1)]
    public bool Overwrite { get; init; }

    /// <summary>Set if the table is to be created, with this codec.</summary>
    [Id(2)]
    public Codec? Create { get; init; }

    /// <summary>The layout that the files were routed by, if the table does not have it yet.</summary>
    [Id(3)]
    public NewLayout? Layout { get; init; }

    /// <summary>
    /// Whether the table that <see cref="Create"/> makes uses the plain and dictionary encodings only.
    /// </summary>
    [Id(4)]
    public bool PlainEncodings { get; init; }

    /// <summary>The settings of the table that <see cref="Create"/> makes. Null gives it the defaults.</summary>
    [Id(5)]
    public TableSettings? Settings { get; init; }

    [Id(20)]
    public ColumnBinding Binding { get; init; }

    /// <summary>
    /// The <see cref="TableHead.Rules"/> that every row was found to obey. It is null from a client that checks none.
    /// </summary>
    [Id(10)]
    public string? CheckedRules { get; init; }

    /// <summary>
    /// The newest format that the sender can open, which <see cref="Create"/> gives the table if every silo can too.
    /// The first release states none, and gets format 1.
    /// </summary>
    [Id(6)]
    public int KnownFormat { get; init; }

    /// <summary>The input files that the table is to record as taken, if this is a load of new files.</summary>
    [Id(30)]
    public TakenInputs? Inputs { get; init; }
}
