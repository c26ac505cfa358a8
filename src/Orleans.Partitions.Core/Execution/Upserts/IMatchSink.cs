namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>Is told what an <see cref="IKeyMatcher"/> decides, in no order.</summary>
internal interface IMatchSink
{
    /// <summary>An incoming row or delete has lost to a newer one. It may be reported more than once.</summary>
    void Skip(RowAddress incoming);

    /// <summary>A stored row is replaced or deleted by that upsert.</summary>
    void Remove(RowAddress stored, int upsert);
}
