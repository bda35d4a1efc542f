use mmcrit_model::*; use mmcrit_sampling::*; use mmcrit_trace::*; use mmcrit_search::*;
struct P(f64);
impl EscapeProbe for P {
 fn trial(&self,p:Point,size:usize,replica:u64,b:u64,h:u64)->Result<Trial,ProbeError>{
  let mut s=ChainSettings::new(Family{q:self.0,g:p.g,h:p.h},size,Protocol::Tuned,77); s.replica=replica; s.sampler.warmup=b; s.recording=Recording::sparse();
  let mut c=Chain::new(&s,Resources::default())?; while c.iterations()<b+h&&c.advance(){}
  let m=c.summary(); Ok(Trial{escaped:m.ending==Ending::Escaped,survived:(m.iterations>=b).then_some(m.accepted),forces:m.forces})
 }
 fn force_cost(&self,n:usize)->f64{let n=n as f64; 5.0*(6.5e-11*n*n*n+1.6e-9*n*n)}
}
pub fn main(){ let a:Vec<f64>=std::env::args().skip(1).map(|s|s.parse().unwrap()).collect(); let t=std::time::Instant::now();
 let r=large_n(&P(a[0]),a[1],100.,Effort{budget:a[2],precision:None}).unwrap();
 println!("[{},{},{},{}]",a[0],a[1],t.elapsed().as_secs_f64(),serde_json::to_string(&r).unwrap()); }
