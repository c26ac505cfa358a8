using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>A bar with the rate and the time left, on standard error when that is a screen. Quick work shows nothing.</summary>
internal sealed class ProgressLine : IProgress<WorkProgress>, IDisposable
{
    private const int BarWidth = 20;

    private readonly Lock _lock = new();
    private readonly Terminal _terminal;
    private readonly TimeProvider _time;
    private readonly ITimer? _timer;
    private WorkProgress? _latest;
    private long _stageStarted;

    public ProgressLine(Terminal terminal, TimeProvider time)
    {
        (_terminal, _time) = (terminal, time);
        _timer = terminal.ShowsProgress
            ? time.CreateTimer(_ => Draw(), null, TimeSpan.FromMilliseconds(400), TimeSpan.FromMilliseconds(150))
            : null;
    }

    /// <summary>The last stage reported.</summary>
    public WorkStage? Stage { get; private set; }

    public static string Text(WorkProgress progress, TimeSpan elapsed)
    {
        var rate = elapsed.TotalSeconds > 0.1 ? progress.Rows / elapsed.TotalSeconds : 0;
        var done = $"{Short(progress.Rows)} rows{(rate > 0 ? $"  {Short(rate)}/s" : "")}";
        if (progress.TotalRows is not (> 0 and var total))
        {
            return progress.Rows == 0 ? $"{progress.Stage}…" : $"{progress.Stage}  {done}";
        }

        // A total may be a guess that the rows overrun.
        var fraction = Math.Min((double)progress.Rows / total, 1);
        var left = rate > 0 && fraction < 1 ? $"  {Clock((total - progress.Rows) / rate)} left" : "";
        return $"{progress.Stage} {Style.Bar(fraction, BarWidth).PadRight(BarWidth, '·')} {(int)(fraction * 100), 3}%  {done}{left}";
    }

    public void Report(WorkProgress value)
    {
        lock (_lock)
        {
            if (value.Stage != Stage)
            {
                (Stage, _stageStarted) = (value.Stage, _time.GetTimestamp());
                if (value.Stage == WorkStage.WaitingForWriter)
                {
                    _terminal.Note("Another process is writing this table. Waiting for it to finish…");
                }
            }

            _latest = value.Stage == WorkStage.WaitingForWriter ? null : value;
        }
    }

    public void Dispose()
    {
        _timer?.Dispose();
        lock (_lock)
        {
            _latest = null;
            _terminal.Status("");
        }
    }

    private static string Short(double count) =>
        count switch
        {
            >= 1e9 => string.Create(CultureInfo.InvariantCulture, $"{count / 1e9:0.00}G"),
            >= 1e6 => string.Create(CultureInfo.InvariantCulture, $"{count / 1e6:0.0}M"),
            _ => Units.Count((long)count),
        };

    private static string Clock(double seconds) =>
        (long)Math.Ceiling(seconds) switch
        {
            < 60 and var all => $"{all} s",
            < 3600 and var all => $"{all / 60} min {all % 60} s",
            var all => $"{all / 3600} h {all / 60 % 60} min",
        };

    private void Draw()
    {
        lock (_lock)
        {
            if (_latest is not null)
            {
                _terminal.Status(Text(_latest, _time.GetElapsedTime(_stageStarted)));
            }
        }
    }
}
