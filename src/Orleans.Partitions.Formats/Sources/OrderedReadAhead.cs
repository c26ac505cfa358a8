using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>
/// Reads several sequences at once and yields their items in order, one sequence after another. Each runs only a few
/// items ahead, so memory does not depend on how long they are.
/// </summary>
internal static class OrderedReadAhead
{
    /// <summary>The items of all the sequences, in order. The caller disposes of each.</summary>
    /// <param name="sequences">Each one that is taken is also started, so that its clean-up runs.</param>
    /// <param name="parallel">How many are read at once.</param>
    /// <param name="ahead">How many items each may hold.</param>
    /// <param name="cancellationToken">Stops them all.</param>
    public static IAsyncEnumerable<T> ReadAsync<T>(
        IEnumerable<IEnumerable<T>> sequences,
        int parallel,
        int ahead,
        CancellationToken cancellationToken
    )
        where T : IDisposable => ReadAsync(sequences.ToAsyncEnumerable(), parallel, ahead, cancellationToken);

    public static async IAsyncEnumerable<T> ReadAsync<T>(
        IAsyncEnumerable<IEnumerable<T>> sequences,
        int parallel,
        int ahead,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
        where T : IDisposable
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        await using var next = sequences.GetAsyncEnumerator(cancellationToken);
        var running = new Queue<(ChannelReader<T> Items, Task Task)>();
        try
        {
            while (true)
            {
                while (running.Count < parallel && await next.MoveNextAsync().ConfigureAwait(false))
                {
                    running.Enqueue(Start(next.Current, ahead, stop.Token));
                }

                if (!running.TryPeek(out var first))
                {
                    yield break;
                }

                await foreach (var item in first.Items.ReadAllAsync(cancellationToken).ConfigureAwait(false))
                {
                    yield return item;
                }

                await running.Dequeue().Task.ConfigureAwait(false);
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            foreach (var (items, task) in running)
            {
                await task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                while (items.TryRead(out var item))
                {
                    item.Dispose();
                }
            }
        }
    }

    private static (ChannelReader<T> Items, Task Task) Start<T>(
        IEnumerable<T> sequence,
        int ahead,
        CancellationToken stop
    )
        where T : IDisposable
    {
        var options = new BoundedChannelOptions(ahead) { SingleReader = true, SingleWriter = true };
        var items = Channel.CreateBounded<T>(options);
        return (items.Reader, Task.Run(() => FillAsync(sequence, items.Writer, stop), CancellationToken.None));
    }

    private static async Task FillAsync<T>(IEnumerable<T> sequence, ChannelWriter<T> items, CancellationToken stop)
        where T : IDisposable
    {
        try
        {
            foreach (var item in sequence)
            {
                try
                {
                    await items.WriteAsync(item, stop).ConfigureAwait(false);
                }
                catch (OperationCanceledException)
                {
                    item.Dispose();
                    throw;
                }
            }
        }
        finally
        {
            items.Complete();
        }
    }
}
