namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>What a turn on a table is for.</summary>
internal enum TurnKind
{
    /// <summary>One change has the table's present rows to itself.</summary>
    Change = 0,

    /// <summary>Any number of rewrites may commit, and changes wait.</summary>
    Upkeep = 1,
}
