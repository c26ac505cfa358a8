using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>How an upsert matches rows, in the terms of its caller.</summary>
/// <param name="On">The key's columns.</param>
/// <param name="Newest">The column that says which of two rows is newer, if there is one.</param>
/// <param name="DeletesAreDated">Whether the keys to delete have that column too.</param>
[GenerateSerializer, Immutable, Alias("partitions.upsert-terms")]
internal sealed record UpsertTerms(string[] On, string? Newest, bool DeletesAreDated)
{
    public UpsertKey KeyIn(Schema table) => new(table, On, Newest);

    public IncomingKind KindOfDeletes() => DeletesAreDated ? IncomingKind.DatedDeletes : IncomingKind.Deletes;

    /// <summary>The terms as a table's history shows them.</summary>
    public string Describe() => $"on {CommaList.Join(On)}" + (Newest is null ? "" : $", newest {Newest}");

    /// <summary>Whether both match by the same columns.</summary>
    public bool MatchesAs(UpsertTerms other) => On.SequenceEqual(other.On) && Newest == other.Newest;
}
