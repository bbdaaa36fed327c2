; Functions whose entry is special, and orders that meet other attributes.
; passes: -O1
define internal void @mask(i32 %bits) alwaysinline {
  call void asm sideeffect "# $0", "i"(i32 %bits)
  ret void
}

; Ordinary code runs in a handler as it does anywhere.
; not: @mask(
; check: define void @handler()
; nextln: :
; nextln: "i"(i32 1)
define void @handler() "interrupt"="IRQ" {
  call void @mask(i32 1)
  ret void
}

; But a handler goes nowhere, not even into another.
; check: define void @other_handler()
; check: call void @handler()
define void @other_handler() "interrupt"="IRQ" {
  call void @handler() alwaysinline
  ret void
}

; An unknown attribute at the call takes back no order.
; check: define void @annotated()
; nextln: :
; nextln: "i"(i32 2)
; nextln: "i"(i32 3)
define void @annotated() {
  call void @mask(i32 2) "unheard-of"
  call void @mask(i32 "unheard-of" 3)
  ret void
}

; This one changes the mode on entry.
; check: define void @locally_streaming()
; check: call void @not_streaming()
define void @not_streaming() alwaysinline { ret void }
define void @locally_streaming() "aarch64_pstate_sm_body" {
  call void @not_streaming()
  ret void
}
