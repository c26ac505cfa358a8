using System.Collections.ObjectModel;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log;

/// <summary>One atomic change to a table: an entry of its log.</summary>
/// <param name="Operation">What it does, in a word.</param>
/// <param name="Timestamp">When, in milliseconds since 1970.</param>
internal sealed record Commit(string Operation, long Timestamp)
{
    /// <summary>Lets a writer recognise its own entry.</summary>
    public string Id { get; init; } = Guid.NewGuid().ToString();

    /// <summary>False when the table holds the same rows afterwards.</summary>
    public bool DataChange { get; init; }

    /// <summary>The table's metadata, when it is new or changes.</summary>
    public TableMetadata? Metadata { get; init; }

    /// <summary>The protocol that an entry read from the log states. Writers leave it out: it follows from the metadata.</summary>
    public Protocol? Protocol { get; init; }

    public IReadOnlyList<DataFile> Added { get; init; } = [];

    /// <summary>Paths as spelt in the log. Another writer may name one that is not live.</summary>
    public IReadOnlyList<string> Removed { get; init; } = [];

    /// <summary>The domains that change. Null removes one.</summary>
    public IReadOnlyDictionary<string, string?> Domains { get; init; } = ReadOnlyDictionary<string, string?>.Empty;

    /// <summary>The sequence numbers that writers reach.</summary>
    public IReadOnlyDictionary<string, long> Writers { get; init; } = ReadOnlyDictionary<string, long>.Empty;
}
