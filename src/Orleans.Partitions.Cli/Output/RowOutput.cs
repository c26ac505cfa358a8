using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Cli.Output;

/// <summary>
/// Standard output as the destination of rows. If the command fails, it gets one <see cref="FailureMark"/>.
/// </summary>
internal sealed class RowOutput(Terminal terminal)
{
    private volatile bool _isMarked;

    public async Task WriteAsync(RowSource rows, OutputOptions options, CancellationToken cancellationToken)
    {
        try
        {
            await OutputFiles.WriteAsync(rows, terminal.Data, options, cancellationToken);
        }
        catch
        {
            // OutputFiles marks its own failures.
            _isMarked = true;
            throw;
        }
    }

    /// <summary>Marks a pipe or a file, even an empty one, as incomplete. On a screen the error says enough.</summary>
    public void MarkFailed()
    {
        if (!_isMarked && !terminal.IsScreen)
        {
            FailureMark.TryWrite(terminal.Data);
        }
    }
}
