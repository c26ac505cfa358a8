using Apache.Arrow;
using Orleans.Partitions.Files;
using Orleans.Partitions.Layouts;

namespace Orleans.Partitions.Contracts;

/// <summary>Something for the table grain to commit.</summary>
[GenerateSerializer, Immutable, Alias("partitions.change")]
internal abstract record Change;

/// <summary>Adds files, and may create the table or replace its rows.</summary>
[GenerateSerializer, Immutable, Alias("partitions.append")]
internal sealed record Append(Schema Schema, DataFile[] Files) : Change
{
    [Id(0)]
    public WriterTurn Turn { get; init; }

    [Id(1)]
    public bool Overwrite { get; init; }

    /// <summary>Set if the table is to be created, with this codec.</summary>
    [Id(2)]
    public Codec? Create { get; init; }

    /// <summary>The layout that the files were routed by, if the table does not have it yet.</summary>
    [Id(3)]
    public NewLayout? Layout { get; init; }
}

/// <summary>A layout as text, and the generation that it is meant to follow.</summary>
[GenerateSerializer, Immutable, Alias("partitions.new-layout")]
internal sealed record NewLayout(IReadOnlyDictionary<string, string> Domains, int Follows)
{
    public static Dictionary<string, string> DomainsOf(Layout layout) =>
        layout.ChangesFrom(null).ToDictionary(domain => domain.Key, domain => domain.Value!);
}

/// <summary>What makes an append happen once. The SDK's own writers may skip numbers, and a named one may not.</summary>
[GenerateSerializer, Immutable, Alias("partitions.writer-turn")]
internal readonly record struct WriterTurn(string Writer, long Sequence, bool IsPooled)
{
    /// <exception cref="TableConflictException">A named writer has skipped a number.</exception>
    public bool IsRepeat(long reached) =>
        Sequence > reached + 1 && !IsPooled
            ? throw new TableConflictException(
                $"Writer '{Writer}' has reached {reached}, so sequence {Sequence} would leave a gap. Send {reached + 1} first."
            )
            : Sequence <= reached;
}

[GenerateSerializer, Immutable, Alias("partitions.change-result")]
internal readonly record struct ChangeResult(ChangeOutcome Outcome, long Version);

internal enum ChangeOutcome
{
    Committed = 0,

    /// <summary>The writer had reached that number already.</summary>
    Repeat = 1,

    /// <summary>What the change was based on is gone. Nothing was committed.</summary>
    Stale = 2,
}
