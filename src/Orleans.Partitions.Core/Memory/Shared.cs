namespace Orleans.Partitions.Memory;

/// <summary>Disposes of a resource when the last of its holders lets go. Its maker is the first holder.</summary>
internal sealed class Shared(IDisposable resource) : IDisposable
{
    private int _holders = 1;

    /// <summary>Adds a holder, who must dispose of the result once.</summary>
    public Shared Hold()
    {
        Interlocked.Increment(ref _holders);
        return this;
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref _holders) == 0)
        {
            resource.Dispose();
        }
    }
}
